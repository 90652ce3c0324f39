# Fleet queries. Bytes are summed first and divided last: a mean of ratios would weigh a small host like a large one.
groups:
  - name: memfold-fleet
    rules:
      - record: fleet:memfold_analyzed_bytes:sum
        expr: sum(memfold_analyzed_bytes)
      - record: region:memfold_region_resident_bytes:sum
        expr: sum by (region) (memfold_region_resident_bytes)
      - record: finding:memfold_finding_bytes:sum
        expr: sum by (finding) (memfold_finding_bytes)
      # Schemes claim the same bytes, so never sum over the scheme label.
      - record: scheme:memfold_scheme_saved_bytes:sum
        expr: sum by (scheme) (memfold_scheme_input_bytes{lossy="false"} - memfold_scheme_stored_bytes)
      - record: scheme:memfold_scheme_capacity:ratio
        expr: sum by (scheme) (memfold_scheme_input_bytes{lossy="false"}) / sum by (scheme) (memfold_scheme_stored_bytes)

  - name: memfold-alerts
    rules:
      - alert: MemfoldHasNoFigures
        expr: memfold_target_up == 0
        for: 10m
        annotations:
          summary: '{{ $labels.instance }} cannot scan its target, so fleet sums leave it out. Its log says why.'
      - alert: MemfoldScanIsLate
        expr: time() - memfold_last_success_timestamp_seconds > 1800 and memfold_target_up == 1
        annotations:
          summary: 'The figures of {{ $labels.instance }} are over half an hour old.'
      - alert: MemoryIsWasted
        expr: memfold_finding_bytes / ignoring (finding) group_left memfold_analyzed_bytes > 0.25
        for: 1h
        annotations:
          summary: '{{ $labels.finding }} takes {{ $value | humanizePercentage }} of the memory on {{ $labels.instance }}.'
