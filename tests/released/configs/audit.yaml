seed: 31415
datasets:
  ledger:
    path: ledger.csv
    id: invoice
    negatives: brackets       # or trailing_minus, for 1250-
    keep: {posted: {min: 2024-01-01, max: 2024-12-31}}
designs:
  invoices:
    dataset: ledger
    note: Each invoice is expected to take half an hour; the budget is 100 hours.
    carry: [posted, amount]   # as the ledger has them
    boundaries:
      variables: amount
      absolute: true          # a large credit is as certain as a large debit
      strata: 4
      certainty: {min_value: 15000}
    allocation: {method: kadane, unit_cost: 0.5}
    budget: {cost: 100}
