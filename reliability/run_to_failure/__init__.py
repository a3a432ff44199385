"""The conditional and worksheet methods: every component stands until it fails or a step replaces it."""
