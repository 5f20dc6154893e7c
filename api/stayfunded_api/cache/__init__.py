"""From a policy id to its answers: from memory, from Redis, or by having it solved again."""
