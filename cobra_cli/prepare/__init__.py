"""From the values as read to the matrix that is fitted."""
