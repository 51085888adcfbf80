"""The public face: what `import engine` offers for analysing a test."""
