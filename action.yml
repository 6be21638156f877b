name: modeoff
description: Put the modeoff command on the PATH, to certify a payment connector or check a gateway
inputs:
  wheel:
    description: The path or URL of a modeoff wheel. Without one, this action's own source is compiled
    default: ""
runs:
  using: composite
  steps:
    - shell: bash
      env:
        WHEEL: ${{ inputs.wheel }}
      run: |
        root=$RUNNER_TEMP/modeoff
        if [[ -n $WHEEL ]]; then
          python3 -m pip install --no-deps --target "$root" -- "$WHEEL"
        else
          cargo install --locked --root "$root" --path "$GITHUB_ACTION_PATH/conformance"
        fi
        echo "$root/bin" >>"$GITHUB_PATH"
