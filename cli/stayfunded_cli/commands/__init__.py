"""The commands that compute in this process. Each imports the solver only when it runs."""
