seed: 1990
datasets:
  counties: {path: wisconsin.csv, id: county_id}
designs:
  cps:
    dataset: counties
    diagnostics: false
    psu:
      size: adults
      variables: {poor: 2, black: 1, college: 1}   # poverty counts double
      strata: 10
      self_representing: {min_size: 120000}
      size_tolerance: 0.25
      prove: true
      compare:
        - {name: given, column: old_stratum}
        - {name: friedman_rubin, forcing: true, reassignment: true}
        - beale
        - {name: complete_linkage, distance: correlation}
      previous: {stratum: old_stratum, probability: old_probability, selected: old_selected}
    evaluate: {variables: professional, size: population}
    simulate: 1000
