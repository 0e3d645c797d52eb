"""What a plant is judged by: its permit and its prices. May import settings."""
