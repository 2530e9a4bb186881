# Warnings go to standard error, without the passwords of URIs.
version: 1
formatters:
  plain:
    (): dcsnn.tracking.passwords.RedactingFormatter
handlers:
  console:
    class: logging.StreamHandler
    formatter: plain
    stream: ext://sys.stderr
root:
  level: WARNING
  handlers: [console]
disable_existing_loggers: false
