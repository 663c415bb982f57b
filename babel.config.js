// Jest compiles the tests with this. The package itself is built by scripts/build.js.
module.exports = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
}
