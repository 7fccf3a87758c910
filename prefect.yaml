# For those who run Prefect work pools; `brinkline serve` needs none. See docs/guides/schedule.md.
name: brinkline

# Workers have Brinkline installed, so there is no code to fetch.
pull: []

deployments:
  - name: project
    entrypoint: brinkline.flows.monthly.run_project
    parameters:
      project_dir: "{{ $BRINKLINE_PROJECT }}"
    schedules:
      - cron: "0 6 * * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: brinkline
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          GX_ANALYTICS_ENABLED: "false"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_SERVER_ANALYTICS_ENABLED: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"
