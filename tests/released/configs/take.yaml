datasets:
  counties: {path: frames/midwest.csv, id: county_id}
designs:
  cps:
    dataset: counties
    diagnostics: false
    within: state
    psu:
      size: population
      variables: [poor, black]
      stratum_size: {"*": 400000, WI: 250000}
      self_representing: {min_size: 300000}
      method: friedman_rubin_pps
      cost: 5000
    take: {min: 10, max: 500, self_weighting: true}
    allocation: {unit_cost: 40, response_rate: 0.9}
    budget:
      targets:
        - {variables: poor, cv: 0.03}
        - {variables: poor, by: state, cv: 0.06}
