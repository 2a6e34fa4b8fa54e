datasets:
  schools: {path: frames/schools.csv, id: school_code}
designs:
  opinions:
    dataset: schools
    within: type
    carry: county
    allocation: {response_rate: 0.8}
    budget:
      targets:
        - {proportion: 0.5, by: type, margin: 0.05}
        - {proportion: 0.5, margin: 0.03}
    vary: {budget.targets.1.margin: [0.025, 0.04]}
