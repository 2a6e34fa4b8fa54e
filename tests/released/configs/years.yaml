datasets:
  counties: {path: years.csv, id: county_id, keep: {state: [IN, OH]}}
designs:
  one_year:
    dataset: counties
    diagnostics: false
    within: state
    psu: {size: adults, variables: poor_3, strata: 8, size_tolerance: 0.25, self_representing: {min_size: 150000}}
    evaluate: poor_8
  three_years:
    dataset: counties
    diagnostics: false
    within: state
    psu: {size: adults, variables: [poor_1, poor_2, poor_3], strata: 8, size_tolerance: 0.25, self_representing: {min_size: 150000}}
    evaluate: poor_8
