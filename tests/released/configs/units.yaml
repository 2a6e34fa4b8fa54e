# Each way to draw units in strata.
seed: 11
datasets:
  firms: {path: firms.csv, id: code}
designs:
  simple_random: &base
    dataset: firms
    diagnostics: false
    within: region
    boundaries: {variables: staff, strata: 2}
    budget: {sample_size: 48}
    evaluate: sales
    selection: {method: simple_random}
  systematic:
    <<: *base
    selection: {method: systematic}
  systematic_sorted:
    <<: *base
    selection: {method: systematic, sort_by: [sector, sales]}
  pareto:
    <<: *base
    selection: {method: pareto}
  sampford:
    <<: *base
    selection: {method: sampford}
  conditional_poisson:
    <<: *base
    selection: {method: conditional_poisson}
  cube:
    <<: *base
    selection: {method: cube, balance: [sales, profit]}
  local_pivotal:
    <<: *base
    selection: {method: local_pivotal, coordinates: {x: east, y: north}}
  local_pivotal_globe:
    <<: *base
    selection: {method: local_pivotal, coordinates: {longitude: east, latitude: north}}
  local_cube:
    <<: *base
    selection: {method: local_cube, balance: sales, coordinates: {x: east, y: north}}
  stream:
    <<: *base
    selection: {stream: second}
  start:
    <<: *base
    selection: {start: 0.4}
  numbers:
    <<: *base
    selection: {random_numbers: permanent}
  rotation:
    <<: *base
    selection: {rotate: {share: 0.25, period: 2}}
  systematic_stream:
    <<: *base
    selection: {method: systematic, stream: second, start: 0.3}
  pareto_rotation:
    <<: *base
    selection: {method: pareto, random_numbers: permanent, rotate: {share: 0.25, period: 2}}
  systematic_by_id:
    <<: *base
    boundaries: null
    selection: {method: systematic}
  simulated:
    <<: *base
    simulate: 50
  simulated_systematic:
    <<: *base
    selection: {method: systematic}
    simulate: 50
  simulated_cube:
    <<: *base
    selection: {method: cube, balance: profit}
    simulate: 20
  nonresponse:
    <<: *base
    allocation: {response_rate: 0.7, nonresponse_risk: 0.05}
    simulate: 50
  reserve:
    <<: *base
    allocation: {reserve: 12}
  reserve_share:
    <<: *base
    allocation: {reserve: {share: 0.3}}
  kadane:
    <<: *base
    allocation: {method: kadane, unit_cost: cost, travel_cost: 3}
    budget: {cost: 400}
  targets:
    <<: *base
    budget:
      targets:
        - {variables: [sales, profit], cv: 0.06}
        - {variables: sales, by: sector, cv: 0.15}
        - {proportion: 0.3, by: region, margin: 0.2}
  targets_within_a_budget:
    <<: *base
    budget: {sample_size: 60, targets: [{variables: [sales, profit], by: sector, cv: 0.1}]}
  ratio:
    <<: *base
    budget: {targets: [{variables: sales, denominator: staff, by: region, cv: 0.08}]}
  fitted_model:
    <<: *base
    models: {output: {of: staff, fit: {y: surveyed}}}
    budget: {cv: {output: 0.08}}
  given_model:
    <<: *base
    boundaries: {variables: staff, strata: 3, model: {form: loglinear, slope: 1.1, variance: 0.2}}
  unknown_sizes:
    <<: *base
    boundaries: {variables: surveyed, strata: 2, unknown: {rate: 0.05}}
