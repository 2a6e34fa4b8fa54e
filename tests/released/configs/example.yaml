seed: 1981

datasets:
  counties:
    path: frames/midwest.csv
    id: county_id
  municipalities:
    path: frames/swiss.csv
    id: municipality
  schools:
    path: frames/schools.csv
    id: school_code
    on_missing: drop # 37 schools have no enrolment

designs:
  midwest:
    dataset: counties
    diagnostics: false
    note: A first-stage design like the Current Population Survey's, with one county a stratum.
    within: state
    psu:
      size: adults
      variables: [poor, black, college]
      strata: 10
      self_representing: {min_size: 150000}
      size_tolerance: 0.25
      compare: [friedman_rubin_pps, friedman_rubin, beale]
    evaluate: professional
    simulate: 2000

  swiss:
    dataset: municipalities
    note: A one-stage design like a business survey's, with the largest units taken whole.
    models: # what the survey will measure, learnt from an earlier sample
      built_up: {of: population, fit: {y: surveyed_area, weights: survey_weight}}
    boundaries:
      variables: population
      strata: 6
      compare: [fisher, ekman, cum_root_f]
    budget: {cv: 0.02}
    evaluate: [households, building_area] # building_area is what the model tries to foresee
    simulate: 2000

  california:
    dataset: schools
    diagnostics: false
    note: A two-phase design, with districts first and then schools in the selected districts.
    psu:
      unit: district
      size: enrolled
      variables: [meals, learners]
      strata: 40
      self_representing: {min_size: 40000}
      size_tolerance: 0.1
    boundaries:
      variables: meals
      strata: 5
    allocation:
      method: kadane
      unit_cost: 120
    budget: {cost: 41000, fixed_cost: 5000}
    simulate: 100

  pupils:
    dataset: schools
    note: A cluster design, with schools first and then a take of pupils in each.
    within: type
    psu:
      size: enrolled
      cost: 400
      selection: {sort_by: county}
      replacements: 1
    take: {min: 5, max: 40}
    allocation: {unit_cost: 15, response_rate: 0.9}
    budget:
      targets:
        - {variables: meals, cv: 0.05}
        - {proportion: 0.2, icc: 0.05, by: type, margin: 0.05}
    evaluate: learners
