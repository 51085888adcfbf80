"""The operator's secrets, and whom they let in. The app and the commands read them alike."""
