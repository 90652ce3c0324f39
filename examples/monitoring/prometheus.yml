# Scrapes "memfold serve" on each host of a fleet. Put in your own hosts, or use any service discovery.
global:
  evaluation_interval: 1m

rule_files:
  - rules.yml

scrape_configs:
  - job_name: memfold
    # A scrape only reads the last scan, so scraping more often than --interval shows nothing new.
    scrape_interval: 1m
    static_configs:
      - targets: ['api-1.example:9464', 'api-2.example:9464']
        labels:
          service: api
