# A job for .gitlab-ci.yml. Set HEDDLE_SERVER and HEDDLE_TOKEN as masked variables, and have heddle among the
# project's development dependencies.
heddle:
  image: node:22
  interruptible: true
  script:
    - npm ci
    - npx --no heddle submit test/ --project "$CI_PROJECT_NAME" --time 2m --new-only --junit heddle.xml
  artifacts:
    when: always
    reports:
      junit: heddle.xml
