"""Where kernels find a problem's numbers, and where they leave a solution's."""

OBJECTIVES = ("delay", "energy", "footprint")
DELAY, ENERGY, FOOTPRINT = range(3)

# Rows of the per-node table. An absent limit is inf, here and below.
NODE_ROWS = 4
PSD, BANDWIDTH, BATTERY, IS_DESTINATION = range(NODE_ROWS)
# The packed links are rates. Under a rate curve those at lower power levels do not follow from
# them, so the table goes on with a square matrix for each lower level, and HAS_RATES is set.
RATES = NODE_ROWS

# Entries of the limits vector.
LIMIT_COUNT = 9
BITS, TOTAL_BANDWIDTH, HAS_NODE_BANDWIDTH, TOTAL_ENERGY, MAX_DELAY, OBJECTIVE, SOURCE = range(7)
HALT = 7  # 0, unless ``deadline`` sets it from another thread
HAS_RATES = 8
# With power levels, the links and PSDs are those of the highest. If there are several, the vector
# goes on with each as a share of the highest, in falling order, and may be padded with zeros.
LEVELS = LIMIT_COUNT

# Rows of a solution, each indexed by position in the order. SLOTS[j] is the time from the turn of
# position j to that of j + 1.
SOLUTION_ROWS = 3
SLOTS, SENT, PRICES = range(SOLUTION_ROWS)
# It needs one more row for each level in the limits vector: the part of SENT at that level.
SENT_AT_LEVEL = SOLUTION_ROWS

# An area matrix has a column for each slot. With F levels, row i F + f is position i at level f.

# Entries of a solution's totals. The first three follow the order of OBJECTIVES.
TOTAL_COUNT = 5
SHORTFALL, ENERGY_PRICE = 3, 4

# A limit counts as met if it is overstepped by no more than this share, so that a budget set to
# exactly what an order needs survives rounding.
LIMIT_TOLERANCE = 1e-9
