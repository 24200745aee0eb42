"""What is needed to compute a result again: its record, its methods in words, and the computing."""
