"""The recursion on nodes placed where each curve needs them, with every jump exact."""
