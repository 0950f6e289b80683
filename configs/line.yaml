# A line file: the stations, the models and their welds. `weldline plan line.yaml` finds the best plan.
# The figures are those of the worked example in Akturk, Tula and Gultekin (ICINCO 2011).
# A commented key shows its default, unless it is marked as an example.

name: example
period_s: 6300                # production time between two breaks
timing:                       # an operation takes approach_s + weld_s for each weld
  approach_s: 1
  weld_s: 2
# tool_reserve: 0             # welds of each cap's life that a plan leaves unused
# station_payback_months: 12  # a station must earn its cost in this time
# horizon_breaks: 12          # example: count cap changes over so many breaks, not in the long run

# The places for robots, in line order. A plan uses only those that pay.
stations:
  - id: S1..S10               # ten equal stations; give unequal ones an entry each
    cost: 192500
    setup_s: 3                # of each cycle, to move the part in and out
    tool_life: 3200           # welds from one pair of caps
    tool_cost: 10             # of one pair

models:
  - id: A
    demand: 150000            # parts a year
    cycle_s: {min: 60, target: 76, max: 80}   # the target meets the demand exactly
    profit: 10                # for each part up to the demand
    surplus_profit: 7         # for each part beyond it
    # A list, or the path of a CSV or xlsx table with the same columns. An operation may also have
    #   after: [A1]           its predecessors
    #   stations: [S1..S3]    the stations that can reach it
    #   time_s: 19.5          a measured time
    #   at: S1                where it is welded today
    operations:
      - {id: A1, welds: 10}
      - {id: A2, welds: 8}
      - {id: A3, welds: 8}
      - {id: A4, welds: 7}
      - {id: A5, welds: 10}
      - {id: A6, welds: 9}
      - {id: A7, welds: 8}
      - {id: A8, welds: 7}
      - {id: A9, welds: 10}
      - {id: A10, welds: 9}
      - {id: A11, welds: 7}
      - {id: A12, welds: 6}
      - {id: A13, welds: 13}
      - {id: A14, welds: 12}
      - {id: A15, welds: 10}

  - id: B
    demand: 75000
    cycle_s: {min: 60, target: 76, max: 80}
    profit: 10
    surplus_profit: 7
    operations:
      - {id: B1, welds: 10}
      - {id: B2, welds: 8}
      - {id: B3, welds: 8}
      - {id: B4, welds: 7}
      - {id: B5, welds: 10}
      - {id: B6, welds: 9}
      - {id: B7, welds: 8}
      - {id: B8, welds: 7}
      - {id: B9, welds: 10}
      - {id: B10, welds: 9}
      - {id: B11, welds: 7}
      - {id: B12, welds: 6}
      - {id: B13, welds: 13}
      - {id: B14, welds: 12}
      - {id: B15, welds: 10}
