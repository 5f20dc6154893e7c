"""Rolling a plan forward: the same client, as a plan that starts on a later date."""
