seed: 2026
datasets:
  villages: {path: frames/swiss.csv, id: municipality}
designs:
  thirty:
    dataset: villages
    psu:
      size: households
      sample: 30
      selection: {sort_by: [region, area]}   # optional: spreads the sample over both
    evaluate: building_area                  # optional: a column like the survey's, for a CV
