# Every output lives in git (cache: false) and stays in place until its stage has succeeded (persist: true).
# A stage lists the parts of lib/ that it can reach. For the papers and `beyond` that is the core alone.
stages:
  lasers:
    desc: Fit the real laser readings. Without the data, the committed outputs are kept.
    cmd: python -m mixmaint.report.lasers
    deps: [
      requirements.lock, lib/mixmaint/report/lasers.py, lib/mixmaint/examples, lib/mixmaint/fitting,
      lib/mixmaint/reading, lib/mixmaint/records, lib/mixmaint/__init__.py, lib/mixmaint/compendium,
      lib/mixmaint/comparison.py, lib/mixmaint/costs.py, lib/mixmaint/csv_text.py, lib/mixmaint/errors.py,
      lib/mixmaint/files.py, lib/mixmaint/models, lib/mixmaint/numerics, lib/mixmaint/plots, lib/mixmaint/policies,
      lib/mixmaint/precise, lib/mixmaint/progress.py, lib/mixmaint/text.py
    ]
    outs:
      - results/lasers: &kept {cache: false, persist: true}
  geurts1983:
    cmd: python -m mixmaint.compendium geurts1983
    deps: [
      notebooks/geurts1983.ipynb, requirements.lock, lib/mixmaint/__init__.py, lib/mixmaint/compendium,
      lib/mixmaint/comparison.py, lib/mixmaint/costs.py, lib/mixmaint/csv_text.py, lib/mixmaint/errors.py,
      lib/mixmaint/files.py, lib/mixmaint/models, lib/mixmaint/numerics, lib/mixmaint/plots, lib/mixmaint/policies,
      lib/mixmaint/precise, lib/mixmaint/progress.py, lib/mixmaint/text.py
    ]
    params: [geurts1983]
    outs:
      - results/geurts1983: *kept
  scarf2009:
    cmd: python -m mixmaint.compendium scarf2009
    deps: [
      notebooks/scarf2009.ipynb, requirements.lock, lib/mixmaint/__init__.py, lib/mixmaint/compendium,
      lib/mixmaint/comparison.py, lib/mixmaint/costs.py, lib/mixmaint/csv_text.py, lib/mixmaint/errors.py,
      lib/mixmaint/files.py, lib/mixmaint/models, lib/mixmaint/numerics, lib/mixmaint/plots, lib/mixmaint/policies,
      lib/mixmaint/precise, lib/mixmaint/progress.py, lib/mixmaint/text.py
    ]
    params: [scarf2009]
    outs:
      - results/scarf2009: *kept
  zhang2014:
    cmd: python -m mixmaint.compendium zhang2014
    deps: [
      notebooks/zhang2014.ipynb, results/lasers, requirements.lock, lib/mixmaint/__init__.py, lib/mixmaint/compendium,
      lib/mixmaint/comparison.py, lib/mixmaint/costs.py, lib/mixmaint/csv_text.py, lib/mixmaint/errors.py,
      lib/mixmaint/files.py, lib/mixmaint/models, lib/mixmaint/numerics, lib/mixmaint/plots, lib/mixmaint/policies,
      lib/mixmaint/precise, lib/mixmaint/progress.py, lib/mixmaint/text.py
    ]
    params: [zhang2014]
    outs:
      - results/zhang2014: *kept
  beyond:
    cmd: python -m mixmaint.compendium beyond
    deps: [
      notebooks/beyond.ipynb, requirements.lock, lib/mixmaint/__init__.py, lib/mixmaint/compendium,
      lib/mixmaint/comparison.py, lib/mixmaint/costs.py, lib/mixmaint/csv_text.py, lib/mixmaint/errors.py,
      lib/mixmaint/files.py, lib/mixmaint/models, lib/mixmaint/numerics, lib/mixmaint/plots, lib/mixmaint/policies,
      lib/mixmaint/precise, lib/mixmaint/progress.py, lib/mixmaint/text.py
    ]
    params: [beyond, scarf2009, zhang2014]
    outs:
      - results/beyond: *kept
  robustness:
    desc: It needs no section of params.yaml, so that a file from any release serves.
    cmd: python -m mixmaint.compendium robustness
    deps: [lib, requirements.lock, notebooks/robustness.ipynb]
    outs:
      - results/robustness: *kept
  planning:
    desc: Its bearings are those of scarf2009. Like robustness, it needs no section of its own.
    cmd: python -m mixmaint.compendium planning
    deps: [lib, requirements.lock, notebooks/planning.ipynb]
    params: [scarf2009]
    outs:
      - results/planning: *kept
  your_data:
    cmd: python -m mixmaint.compendium your_data
    deps: [lib, requirements.lock, notebooks/your_data.ipynb, "${your_data.file}"]
    params: [your_data]
    outs:
      - results/your_data: *kept
  audit:
    desc: Join the verdicts on the three papers.
    cmd: python -m mixmaint.compendium audit
    deps: [
      lib/mixmaint/compendium, lib/mixmaint/files.py,
      results/geurts1983/audit.csv, results/scarf2009/audit.csv, results/zhang2014/audit.csv,
      results/geurts1983/claims.csv, results/scarf2009/claims.csv, results/zhang2014/claims.csv
    ]
    outs:
      - results/audit.csv: *kept
      - results/claims.csv: *kept
    metrics:
      - results/metrics.json: *kept
