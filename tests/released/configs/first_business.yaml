seed: 7
datasets:
  register: {path: frames/swiss.csv, id: municipality, keep: {region: [1, 2, 3]}}
designs:
  totals:
    dataset: register
    diagnostics: false
    within: region
    boundaries:
      variables: population
      strata: 4
      cut_off: 100
      certainty: {min_value: 50000}
      compare: [ekman, geometric, {name: given, boundaries: [500, 2000, 8000]}]
    allocation: {variables: households, response_rate: 0.9, unit_cost: 80}
    budget: {cv: 0.02, fixed_cost: 10000}
  regions:
    dataset: register
    diagnostics: false
    within: region
    boundaries: {variables: [population, area], strata: 10, method: tree}
    budget: {cv: {building_area: 0.1, forest_area: 0.1}, each_group: true}
    selection: {start: 0.5}
    evaluate: households
