"""Scenarios that the constructions' tests and mutants share."""

# With parts of two entries, the updates can fall between the reads of this query.
LONG_QUERY = "insert(1,1) insert(2,2) insert(3,3) insert(4,4) [entries() | erase(1) erase(4)]"
