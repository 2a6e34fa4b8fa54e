# Designs for a stated chance.
seed: 11
datasets:
  firms: {path: firms.csv, id: code}
designs:
  strata:
    dataset: firms
    diagnostics: false
    models: &models
      next_sales: {of: staff, fit: {y: surveyed}}
    boundaries: {variables: staff, strata: 3, method: quantile}
    budget: {cv: 0.05, assurance: 0.9}
  clusters:
    dataset: firms
    diagnostics: false
    models: *models
    psu: {unit: town, size: staff, selection: {method: sampford}}
    take: 4
    budget: {cv: 0.1, assurance: 0.9}
