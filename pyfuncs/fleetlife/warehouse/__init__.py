"""What lies on disk: publications, stored readings, lives and models, and the ways to read them."""
