seed: 2030
datasets:
  areas: {path: frames/swiss.csv, id: municipality}
designs:
  households:
    dataset: areas
    within: region
    psu:
      size: households
      cost: 400
      min_size: {size: 50, action: merge}   # a smaller area joins a neighbour
      replacements: 1
    take: {min: 10, max: 30, self_weighting: true}
    allocation: {unit_cost: 25, response_rate: 0.9}
    budget:
      targets:
        - {proportion: 0.2, icc: 0.05, by: region, margin: 0.05}
