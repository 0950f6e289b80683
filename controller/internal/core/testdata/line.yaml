# Today model A loads S1 and model B loads S2, and neither runs at its shortest cycle.
name: transcripts
timing: {approach_s: 1, weld_s: 2}
stations:
  - {id: S1, cost: 100000, setup_s: 3, tool_life: 6000, tool_cost: 10}
  - {id: S2, cost: 100000, setup_s: 3, tool_life: 6000, tool_cost: 10}
models:
  - id: A
    demand: 100000
    cycle_s: {min: 45, target: 70, max: 80}
    profit: 10
    surplus_profit: 7
    operations: [{id: A1, welds: 10, at: S1}, {id: A2, welds: 10, at: S1}, {id: A3, welds: 10, at: S1}, {id: A4, welds: 10, at: S2}]
  - id: B
    demand: 100000
    cycle_s: {min: 45, target: 70, max: 80}
    profit: 10
    surplus_profit: 7
    operations: [{id: B1, welds: 10, at: S1}, {id: B2, welds: 10, at: S2}, {id: B3, welds: 10, at: S2}, {id: B4, welds: 10, at: S2}]
