# Every output lives in git (cache: false) and stays in place until its stage has succeeded (persist: true).
stages:
  lasers:
    desc: Fit the real laser readings. Without the data, the committed outputs are kept.
    cmd: python -m mixmaint.compendium lasers
    deps: [lib, requirements.lock]
    outs:
      - results/lasers: &kept {cache: false, persist: true}
  geurts1983:
    cmd: python -m mixmaint.compendium geurts1983
    deps: [lib, requirements.lock, notebooks/geurts1983.ipynb]
    params: [geurts1983]
    outs:
      - results/geurts1983: *kept
  scarf2009:
    cmd: python -m mixmaint.compendium scarf2009
    deps: [lib, requirements.lock, notebooks/scarf2009.ipynb]
    params: [scarf2009]
    outs:
      - results/scarf2009: *kept
  zhang2014:
    cmd: python -m mixmaint.compendium zhang2014
    deps: [lib, requirements.lock, notebooks/zhang2014.ipynb, results/lasers]
    params: [zhang2014]
    outs:
      - results/zhang2014: *kept
  beyond:
    cmd: python -m mixmaint.compendium beyond
    deps: [lib, requirements.lock, notebooks/beyond.ipynb]
    params: [beyond]
    outs:
      - results/beyond: *kept
  your_data:
    cmd: python -m mixmaint.compendium your_data
    deps: [lib, requirements.lock, notebooks/your_data.ipynb, "${your_data.file}"]
    params: [your_data]
    outs:
      - results/your_data: *kept
  audit:
    desc: Join the verdicts on the three papers.
    cmd: python -m mixmaint.compendium audit
    deps: [lib, results/geurts1983/audit.csv, results/scarf2009/audit.csv, results/zhang2014/audit.csv]
    outs:
      - results/audit.csv: *kept
    metrics:
      - results/metrics.json: *kept
