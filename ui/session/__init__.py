"""What one visitor has loaded and chosen, their sign-in, and links."""
