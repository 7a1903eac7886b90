name: Heddle
description: Explores Node.js tests for races on a Heddle server, and annotates the lines that fail.
inputs:
  server: { description: The address of the server, required: true }
  token: { description: A write token of the project, required: true }
  project: { description: The name of the project, required: true }
  paths:
    { description: 'Test files, folders or globs, one to a line. Empty for what "npm test" would run', default: test }
  working-directory: { description: The folder of the project whose tests these are, default: . }
  new-only: { description: Fail only for failures that the default branch does not have, default: 'false' }
  flags: { description: 'More flags of "heddle submit", such as --time 2m --grep "two words"', default: '' }
  comment: { description: Keep one comment with the new failures on the pull request, default: 'true' }
  github-token: { description: 'For that comment; it needs "pull-requests: write"', default: '${{ github.token }}' }
runs:
  using: composite
  steps:
    - id: heddle
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/action.mjs" locate
    - id: cache
      uses: actions/cache/restore@v4
      with:
        key: ${{ steps.heddle.outputs.key }}
        path: ${{ steps.heddle.outputs.path }}
    - shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/action.mjs" build
    # Saved here and not at the end of the job, which saves nothing if a test has failed.
    - if: steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        key: ${{ steps.heddle.outputs.key }}
        path: ${{ steps.heddle.outputs.path }}
    - shell: bash
      working-directory: ${{ inputs.working-directory }}
      # Inputs reach the script as variables, so that none is ever read as code.
      env:
        HEDDLE_SERVER: ${{ inputs.server }}
        HEDDLE_TOKEN: ${{ inputs.token }}
        HEDDLE_GITHUB_TOKEN: ${{ inputs.github-token }}
        PROJECT: ${{ inputs.project }}
        PATHS: ${{ inputs.paths }}
        NEW_ONLY: ${{ inputs.new-only }}
        COMMENT: ${{ inputs.comment }}
        FLAGS: ${{ inputs.flags }}
      run: exec node "$GITHUB_ACTION_PATH/scripts/action.mjs" submit
