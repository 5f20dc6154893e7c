"""The shapes of the API's own requests and replies. Plans and results are the solver's."""
