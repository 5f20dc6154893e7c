"""The API's work on a book: finding a client's present policy, reviews, and uploads."""
