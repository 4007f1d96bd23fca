old.line
