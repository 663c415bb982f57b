const path = require('node:path')
const Dotenv = require('envbake')
const HtmlWebpackPlugin = require('html-webpack-plugin')

module.exports = {
  // `npm run dev` passes `--mode development`. The mode is also the stage, unless ENVBAKE_STAGE is set.
  mode: 'production',
  context: __dirname,
  entry: './src/index.js',
  output: { path: path.join(__dirname, 'dist'), clean: true },
  module: { rules: [{ test: /\.css$/, type: 'asset/resource', generator: { filename: '[name][ext]' } }] },
  devServer: { host: '127.0.0.1', static: false },
  plugins: [
    new Dotenv({
      dir: __dirname,
      safe: true, // Check the variables against .env.example.
      strict: true, // A read of a variable that nothing defines fails the build.
      cascade: true, // Also read .env.[stage] and the .local files.
      types: 'src/env.d.ts',
      runtime: ['API_URL', 'BANNER'], // Read from env.js when the page loads.
    }),
    new HtmlWebpackPlugin({ template: './src/index.html' }),
  ],
}
