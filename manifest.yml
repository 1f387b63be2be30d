display_information:
  name: Fraud lists
  description: Manage Solidgate's fraud lists, with two-person approvals and an audit trail
  background_color: "#1f2937"
features:
  app_home:
    home_tab_enabled: true
    messages_tab_enabled: true
    messages_tab_read_only_enabled: false
  bot_user:
    display_name: fraudlist
    always_online: true
  shortcuts:
    - name: Check against lists
      type: message
      callback_id: check_message
      description: Check the values in this message, and block them
  slash_commands:
    - command: /block
      description: Block a value
      usage_hint: "[field] value… [7d] [reason]"
      should_escape: false
    - command: /allow
      description: Allow a value
      usage_hint: "[field] value… [7d] [reason]"
      should_escape: false
    - command: /unblock
      description: Lift a block
      usage_hint: "[field] value… [reason]"
      should_escape: false
    - command: /lookup
      description: Check a value or an order against the lists
      usage_hint: "[field] value… | order ID"
      should_escape: false
    - command: /fraudlist
      description: List, import, export and more
      usage_hint: list | pending | history | import | help
      should_escape: false
oauth_config:
  scopes:
    bot:
      - app_mentions:read
      - channels:read
      - chat:write
      - commands
      - files:read
      - files:write
      - groups:read
      - im:history
      - im:write
      - usergroups:read
      - users:read
      - users:read.email
settings:
  event_subscriptions:
    bot_events:
      - app_home_opened
      - app_mention
      - message.im
  interactivity:
    is_enabled: true
  org_deploy_enabled: false
  socket_mode_enabled: true
  token_rotation_enabled: false
