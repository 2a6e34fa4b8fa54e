seed: 20240611
datasets:
  clinics: {path: clinics.xlsx, sheet: Open, id: Name}
designs:
  survey:
    dataset: clinics
    carry: all                # or [District, Phone]
    within: District
    small_groups: reduce      # a district with fewer than 5 is taken whole
    allocation:
      reserve: {per_stratum: 2}
    budget: {sample_size: 5, each_group: true}
