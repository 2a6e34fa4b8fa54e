# Draws from a frame that is itself a sample.
seed: 11
datasets:
  firms: {path: firms.csv, id: code}
designs:
  units:
    dataset: firms
    diagnostics: false
    base_weights: staff
    boundaries: {variables: sales, strata: 3}
    budget: {sample_size: 48}
  clusters:
    dataset: firms
    diagnostics: false
    base_weights: staff
    psu: {unit: town, size: sales, sample: 10}
    take: 3
