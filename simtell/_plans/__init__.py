"""What to run next. A plan yields steps of tasks, and runs none of them."""
