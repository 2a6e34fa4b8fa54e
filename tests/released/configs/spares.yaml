# Reserves and replacements of sorted and spread samples, and categories to balance on.
seed: 11
datasets:
  firms: {path: firms.csv, id: code}
designs:
  systematic: &base
    dataset: firms
    diagnostics: false
    within: region
    budget: {sample_size: 18}
    allocation: {reserve: {per_stratum: 8}}
    selection: {method: systematic, sort_by: sales}
  spread:
    <<: *base
    selection: &spread {method: local_pivotal, coordinates: {x: east, y: north}}
  categories:
    <<: *base
    selection: {method: cube, balance: [sector, sales]}
  take:
    <<: *base
    budget: null
    psu: {unit: town, size: staff, sample: 12, replacements: 2, selection: *spread}
    take: 3
    allocation: {reserve: {share: 0.5}}
    selection: {method: systematic, sort_by: sales}
