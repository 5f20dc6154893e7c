"""The adviser's questions: what could happen, what does it take, and how would it have gone."""
