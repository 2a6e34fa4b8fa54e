seed: 1980
datasets:
  counties: {path: frames/midwest.csv, id: county_id, keep: {state: WI}}
designs:
  cps:
    dataset: counties
    psu:
      size: population
      variables: [poor, black]
      strata: 10
      self_representing: {min_size: 200000}
      method: friedman_rubin_pps
