seed: 31415
datasets:
  ledger: {path: first_ledger.csv, id: invoice}
designs:
  invoices:
    dataset: ledger
    note: Each invoice is expected to take half an hour; the budget is 100 hours.
    boundaries: {variables: amount, strata: 4, certainty: {min_value: 30000}}
    allocation: {method: kadane, unit_cost: 0.5}
    budget: {cost: 100}
