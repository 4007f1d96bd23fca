"""The compiled code. Each kernel takes flat arrays, and runs as plain Python without the JIT."""
