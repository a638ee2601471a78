"""What is made of a result: its findings put together, and the folder that holds them."""
