datasets:
  towns: {path: frames/swiss.csv, id: municipality}
designs:
  survey:
    dataset: towns
    within: region
    boundaries: {variables: population, strata: 4}
    budget: {sample_size: 300}
