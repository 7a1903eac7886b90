name: Heddle
description: Explores Node.js tests for races on a Heddle server, and annotates the lines that fail.
inputs:
  server: { description: The address of the server, required: true }
  token: { description: A write token of the project, required: true }
  project: { description: The name of the project, required: true }
  paths:
    { description: 'Test files, folders or globs, one to a line. Empty for what "npm test" would run', default: test }
  new-only: { description: Fail only for failures that the default branch does not have, default: 'false' }
  flags: { description: 'More flags of "heddle submit", such as --time 2m', default: '' }
runs:
  using: composite
  steps:
    - shell: bash
      # Inputs reach the script as variables, so that none is ever read as code.
      env:
        HEDDLE_SERVER: ${{ inputs.server }}
        HEDDLE_TOKEN: ${{ inputs.token }}
        PROJECT: ${{ inputs.project }}
        PATHS: ${{ inputs.paths }}
        NEW_ONLY: ${{ inputs.new-only }}
        FLAGS: ${{ inputs.flags }}
      run: |
        node "$GITHUB_ACTION_PATH/scripts/setup.mjs"
        args=(--project "$PROJECT")
        while IFS= read -r path; do [ -z "$path" ] || args+=("$path"); done <<<"$PATHS"
        [ "$NEW_ONLY" != true ] || args+=(--new-only)
        set -f
        exec node "$GITHUB_ACTION_PATH/dist/cli.js" submit "${args[@]}" $FLAGS
