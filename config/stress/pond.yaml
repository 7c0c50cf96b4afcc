version: 1
sea: {side: 6, columns: 7, rows: 6, fastest_current: 0.36, seed: 1}
