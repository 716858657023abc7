"""What a paper claims, and the verdicts that its checks work out."""
