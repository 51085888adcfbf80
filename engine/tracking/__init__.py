"""Following one test over its weeks: the plan that it keeps, and newer data."""
