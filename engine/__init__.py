"""LiftLens measures what a marketing test in some markets caused."""
