seed: 7
datasets:
  register: {path: frames/swiss.csv, id: municipality, keep: {region: [1, 2, 3]}}
designs:
  totals:
    dataset: register
    within: region
    models:
      built_up: {of: population, fit: {y: surveyed_area, weights: survey_weight}}
    boundaries:
      variables: population
      strata: 4
      cut_off: 100
      certainty: {min_value: 50000}
      compare: [ekman, geometric, {name: given, boundaries: [500, 2000, 8000]}]
    allocation: {response_rate: 0.9, unit_cost: 80}
    budget:
      fixed_cost: 10000
      targets:
        - {variables: [built_up, households], cv: 0.025}
        - {variables: households, by: region, cv: 0.04}
        - {variables: built_up, by: region, relative_margin: 0.1}
  regions:
    dataset: register
    diagnostics: false
    within: region
    models:
      built_up: {of: population, fit: {y: surveyed_area, weights: survey_weight}}
    boundaries: {variables: [population, area], strata: 10, method: tree}
    budget:
      targets: [{variables: [built_up, forest_area], by: region, cv: 0.1}]
    selection: {start: 0.5}
    evaluate: households
