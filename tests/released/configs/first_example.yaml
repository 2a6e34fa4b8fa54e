seed: 1981
datasets:
  municipalities: {path: frames/swiss.csv, id: municipality}
designs:
  swiss:
    dataset: municipalities
    diagnostics: false
    note: A one-stage design like a business survey's, with the largest units taken whole.
    boundaries:
      variables: population
      strata: 6
      compare: [fisher, ekman, cum_root_f]
    budget: {cv: 0.01}
    evaluate: [households, building_area]
    simulate: 2000

