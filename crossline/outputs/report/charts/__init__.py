"""One picture to a file, each with the sentence that says what it shows."""
