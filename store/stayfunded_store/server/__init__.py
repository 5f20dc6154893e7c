"""Talking to the Redis server: connections, the Lua script, and what the server must allow."""
