"""The pages and the API that give out files."""
