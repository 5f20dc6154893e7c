"""A firm's book: its clients, their shared assumptions, and the files in which they arrive."""
