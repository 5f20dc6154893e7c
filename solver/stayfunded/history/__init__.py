"""Past returns: reading them from the files that people have, and fitting a market to them."""
