"""From what users write to values: numbers, rows, configurations, rules and lists of rules."""
