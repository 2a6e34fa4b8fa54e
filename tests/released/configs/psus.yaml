# Each way to draw PSUs, and units in them.
seed: 11
datasets:
  firms: {path: firms.csv, id: code}
designs:
  default: &base
    dataset: firms
    diagnostics: false
    within: region
    evaluate: sales
    psu: {size: staff, sample: 24}
  systematic_sorted:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: systematic, sort_by: [sector, sales]}}
  pareto:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: pareto}}
  sampford:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: sampford}}
  conditional_poisson:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: conditional_poisson}}
  cube:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: cube, balance: [sales, profit]}}
  local_pivotal:
    <<: *base
    psu:
      selection: {method: local_pivotal, coordinates: {x: east, y: north}}
      size: staff
      sample: 24
  local_pivotal_globe:
    <<: *base
    psu:
      selection: {method: local_pivotal, coordinates: {longitude: east, latitude: north}}
      size: staff
      sample: 24
  local_cube:
    <<: *base
    psu:
      selection: {method: local_cube, balance: sales, coordinates: {x: east, y: north}}
      size: staff
      sample: 24
  systematic_stream:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: systematic, stream: second, start: 0.3}}
  pareto_rotation:
    <<: *base
    psu:
      selection: {method: pareto, random_numbers: permanent, rotate: {share: 0.25, period: 2}}
      size: staff
      sample: 24
  without_size:
    <<: *base
    psu: {unit: town, sample: 12}
  replacements:
    <<: *base
    psu: {size: staff, sample: 24, replacements: 2}
  pareto_replacements:
    <<: *base
    psu: {size: staff, sample: 24, replacements: 1, selection: {method: pareto}}
  merged:
    <<: *base
    psu: {size: staff, sample: 24, min_size: 8}
  merged_by_place:
    <<: *base
    psu: {size: staff, sample: 24, min_size: 8, coordinates: {x: east, y: north}}
  raised:
    <<: *base
    psu: {size: staff, sample: 24, min_size: {size: 8, action: raise}}
  simulated:
    <<: *base
    psu: {size: staff, sample: 24, selection: {method: sampford}}
    simulate: 50
  one_a_stratum:
    <<: *base
    psu: {unit: town, size: staff, variables: [sales, profit], strata: 3, per_stratum: 1}
    simulate: 50
  two_a_stratum:
    <<: *base
    psu: {unit: town, size: staff, variables: [sales, profit], strata: 3, per_stratum: 2}
    simulate: 50
  three_a_stratum:
    <<: *base
    psu: {unit: town, size: staff, variables: [sales, profit], strata: 3, per_stratum: 3}
    simulate: 50
  strata_stream:
    <<: *base
    psu:
      selection: {stream: second, start: 0.3}
      unit: town
      size: staff
      variables: [sales, profit]
      strata: 3
  strata_numbers:
    <<: *base
    psu: {size: staff, variables: sales, strata: 4, method: beale, random_numbers: permanent}
  take_simple_random:
    <<: *base
    psu: {unit: town, size: staff, sample: 12}
    take: 3
    selection: {method: simple_random}
    simulate: 30
  take_systematic_sorted:
    <<: *base
    psu: {unit: town, size: staff, sample: 12}
    take: 3
    selection: {method: systematic, sort_by: [sector, sales]}
  take_cube:
    <<: *base
    psu: {unit: town, size: staff, sample: 12}
    take: 3
    selection: {method: cube, balance: [sales, profit]}
  take_local_pivotal:
    <<: *base
    psu: {unit: town, size: staff, sample: 12}
    take: 3
    selection: {method: local_pivotal, coordinates: {x: east, y: north}}
  take_of_counted_units:
    <<: *base
    psu: {size: staff, sample: 24}
    take: {units: 4, self_weighting: true}
    evaluate: women
    simulate: 30
  two_phase:
    <<: *base
    psu: {unit: town, size: staff, variables: [sales, profit], strata: 3, per_stratum: 2}
    boundaries: {variables: sales, strata: 2}
    budget: {sample_size: 30}
    simulate: 10
