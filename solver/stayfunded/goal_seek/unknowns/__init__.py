"""What a goal seek varies in a plan, and the plan with another value in its place."""
