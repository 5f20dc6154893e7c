"""`stayfunded serve`: the whole service under one command."""
