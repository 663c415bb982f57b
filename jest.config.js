module.exports = {
  roots: ['<rootDir>/test'],
  testEnvironment: '<rootDir>/test/support/environment.js',
  setupFilesAfterEnv: ['<rootDir>/test/support/setup.js'],
  testPathIgnorePatterns: ['<rootDir>/test/browser/', '<rootDir>/test/install/', '<rootDir>/test/aws/'],
  testTimeout: 60_000,
  maxWorkers: 2,
}
