# Save this as .github/workflows/roadrel.yml in the repository that holds study.yaml, and set the
# repository variable ROADREL_REPOSITORY to the owner/name of roadrel's.
# Runs are committed, since a cache would expire between them. GitHub takes no file over 100 MB:
# for a larger source, set history.keep_inputs to false.
name: Road reliability study
on:
  schedule:
    - cron: "15 3 1 * *"
  workflow_dispatch:
concurrency: roadrel
permissions:
  contents: write
  issues: write
jobs:
  study:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/checkout@v4
        with:
          repository: ${{ vars.ROADREL_REPOSITORY }}
          path: .roadrel
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Install
        run: pip install -c .roadrel/constraints.txt ./.roadrel
      - name: Run, keep the result, and tell of an alert
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          status=0
          roadrel run study.yaml --out results > last-run.log 2>&1 || status=$?
          cat last-run.log
          [ "$status" = 0 ] || [ "$status" = 3 ] || exit "$status"
          if [ "$status" = 3 ]; then
            { echo '```'; grep -v '^\[' last-run.log; echo '```'; } > alert.md
            gh issue create --title "The road study passed a threshold" --body-file alert.md
          fi
          git add results ':!results/work'
          git diff --cached --quiet && exit 0
          git -c user.name=roadrel -c user.email=roadrel@example.org commit -qm "Rerun the study"
          git push
