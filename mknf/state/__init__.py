"""What a knowledge base has been told, and the transactions that change it."""
