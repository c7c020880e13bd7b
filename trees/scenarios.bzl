"""Scenarios for the scheduled tests of several trees."""

# An overwrite that began before the query may take effect after one that began later. The query
# must not then have the first without the second.
UPDATE_IN_FLIGHT = "insert(1,1) insert(2,2) insert(3,3) insert(4,4) insert(5,5) insert(6,6) [insert_or_assign(6,7) | entries() | insert_or_assign(1,8) find(6)]"

# The pop must not take 5 once the insert has returned and the lookup has found 5.
INSERT_BEFORE_A_POP = "insert(5,5) insert(6,6) [pop_first() | insert(1,1) find(5)]"
