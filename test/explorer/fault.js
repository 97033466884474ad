/** A planted fault: `find` is replaced in `file`, and `scenario` must then fail as `caughtAs`. */
export const fault = (name, file, find, replace, scenario, caughtAs) => ({
  name,
  file,
  find,
  replace,
  scenario,
  caughtAs,
});
